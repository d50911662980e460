from forecastlab.ui.shell import page, require_data

with page("Compare", "") as workspace:
    require_data(workspace)
