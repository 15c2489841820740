"""The pages and endpoints that every kind of draft shares."""
