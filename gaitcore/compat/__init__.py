"""Import paths and stored forms of earlier releases. No new code needs to know of them."""
