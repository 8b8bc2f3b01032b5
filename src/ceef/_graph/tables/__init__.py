"""The roles of a table's columns, whether it comes as text, a sheet, Parquet or a frame."""
