"""CSV and XLSX files as tables with named columns."""
