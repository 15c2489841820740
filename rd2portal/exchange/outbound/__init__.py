"""From a queued document to its delivery."""
