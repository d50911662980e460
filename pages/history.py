from forecastlab.ui.shell import page, require_data

with page("History", "") as workspace:
    require_data(workspace)
