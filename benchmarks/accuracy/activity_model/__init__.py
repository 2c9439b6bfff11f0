"""What the site and activity networks are fitted to, and how."""
