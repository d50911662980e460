from forecastlab.ui.shell import page, require_data

with page("Simulate", "") as workspace:
    require_data(workspace)
