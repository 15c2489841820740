"""From a resource's reports to what holds on each day, without the database."""
