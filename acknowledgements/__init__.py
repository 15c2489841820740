"""Writing and matching ACKs, and their deadlines."""
