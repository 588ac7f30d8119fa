"""Bus driver scheduling (Kletzander, Mannelli Mazzoli, Musliu and Van Hentenryck)."""
