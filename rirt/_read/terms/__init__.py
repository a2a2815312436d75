"""What every stage of reading speaks of: cells, codes, headings, options and sizes."""
