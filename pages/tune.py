from forecastlab.ui.shell import page, require_data

with page("Tune", "") as workspace:
    require_data(workspace)
