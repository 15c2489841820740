from django.urls import path

from rd2portal.web.sheets import views

app_name = "sheets"
urlpatterns = [
    path("", views.IndexPage.as_view(), name="index"),
    path("imports/<int:pk>/", views.ImportPage.as_view(), name="import"),
    path("imports/<int:pk>/headings/", views.HeadingsPage.as_view(), name="headings"),
    path("imports/<int:pk>/confirm/", views.Confirm.as_view(), name="confirm"),
    path("imports/<int:pk>/discard/", views.Discard.as_view(), name="discard"),
    path("<slug:slug>/", views.TablePage.as_view(), name="table"),
    path("<slug:slug>/template/", views.TemplateDownload.as_view(), name="template"),
    path("<slug:slug>/export/", views.ExportDownload.as_view(), name="export"),
]
