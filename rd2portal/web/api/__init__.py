"""What all API endpoints share, and the endpoints of the ledger."""
