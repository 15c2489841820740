"""The AcknowledgementDocument: the answer to every other document."""
