from forecastlab.ui.shell import page, require_data

with page("Train", "") as workspace:
    require_data(workspace)
