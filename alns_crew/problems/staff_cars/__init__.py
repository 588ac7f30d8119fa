"""Driver duties with staff cars (Perumal, Larsen, Lusby, Riis and Sørensen)."""
