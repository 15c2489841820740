"""The ways files travel between us and outside partners: folder, e-mail, SFTP and HTTPS."""
