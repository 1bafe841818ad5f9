"""The dashboards of `review`: one result, a study, or several methods."""
