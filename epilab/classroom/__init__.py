"""Building, handing out and marking the course. Only this package imports nbgrader."""
