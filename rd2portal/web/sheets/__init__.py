"""Spreadsheets: one reader and one import flow. Each app describes its tables in its module `sheets`."""
