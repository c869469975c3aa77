"""Pictures of scores and of peeling."""
