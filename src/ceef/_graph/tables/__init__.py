"""From a table to a graph, whether it comes as text, a spreadsheet, Parquet or a frame."""
