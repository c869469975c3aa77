"""What reading and saving share about users' databases: addresses, connections, names, types."""
