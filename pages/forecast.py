from forecastlab.ui.shell import page, require_data

with page("Forecast", "") as workspace:
    require_data(workspace)
