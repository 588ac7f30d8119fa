"""Dial-a-ride over several days with driver consistency (Braekers and Kovacs)."""
