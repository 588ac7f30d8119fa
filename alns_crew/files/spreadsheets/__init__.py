"""The tables that planners keep: trips, travel times and edited schedules, in CSV or in a workbook."""
