"""Tables in and out: CSV files and workbooks."""
