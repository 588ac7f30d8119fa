"""Vehicle scheduling: cover a day's trips with blocks, each the day of one bus."""
