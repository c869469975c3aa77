"""Reads `demand`, and the weights of nodes. Each row has ids and an amount."""
