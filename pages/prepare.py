from forecastlab.ui.shell import page, require_data

with page("Prepare", "") as workspace:
    require_data(workspace)
