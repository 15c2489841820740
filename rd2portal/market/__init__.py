"""Market partners, who may act for them, and the audit log."""
