"""What relbc says to each kind of database, through any driver that reaches it."""
