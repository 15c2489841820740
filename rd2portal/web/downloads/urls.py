from django.urls import path

from rd2portal.web.downloads import views

app_name = "downloads"
urlpatterns = [
    path("<int:pk>/", views.DownloadPage.as_view(), name="detail"),
    path("<int:pk>/file/", views.File.as_view(), name="file"),
]
