"""What each step stores in an AnnData, and what it was computed from. All storing goes through here."""
