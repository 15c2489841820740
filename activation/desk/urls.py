"""The pages of measures, grid areas and prices."""

from django.urls import path

from activation.desk.pages import compose, grid, measure, step

app_name = "desk"
urlpatterns = [
    path("new/", compose.ComposePage.as_view(), name="new"),
    path("measures/", measure.MeasureList.as_view(), name="measures"),
    path("measures/<int:pk>/", measure.MeasurePage.as_view(), name="measure"),
    path("measures/steps/<int:pk>/", step.StepPage.as_view(), name="step"),
    path("measures/steps/<int:pk>/act/", step.ActOnStep.as_view(), name="step-act"),
    path("areas/", grid.AreaList.as_view(), name="areas"),
    path("areas/new/", grid.EditArea.as_view(), name="area-new"),
    path("areas/<int:pk>/", grid.AreaPage.as_view(), name="area"),
    path("areas/<int:pk>/edit/", grid.EditArea.as_view(), name="area-edit"),
    path("areas/<int:pk>/act/", grid.ActOnArea.as_view(), name="area-act"),
    path("areas/prices/", grid.PriceList.as_view(), name="prices"),
    path("areas/prices/new/", grid.NewPrice.as_view(), name="price-new"),
]
