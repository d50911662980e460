from forecastlab.ui.shell import page, require_data

with page("Explore", "") as workspace:
    require_data(workspace)
