"""What pages and API endpoints share."""
