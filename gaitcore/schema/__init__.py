"""What outcomes declare themselves in: options, columns, tables, sites and notices."""
