"""From a download of submissions to clean notebooks in the class folder."""
