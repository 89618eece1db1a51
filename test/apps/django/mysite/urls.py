import os

from django.contrib import messages
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.cache import cache_control, never_cache


def page(request):
    """Says nothing of caching, like most views."""
    return render(request, "page.html")


def contact(request):
    if request.method != "POST":
        return render(request, "contact.html")
    messages.success(request, "Thank you for " + request.POST["text"])
    return redirect(request.build_absolute_uri("/"))


@never_cache
def server(request):
    """Says which server answered."""
    return HttpResponse(os.environ["SERVER"])


urlpatterns = [
    path("", page),
    path("news/", cache_control(max_age=600)(page)),
    path("offers/", cache_control(public=True, max_age=600)(page)),
    path("contact/", contact),
    path("accounts/login/", LoginView.as_view()),
    path("accounts/logout/", LogoutView.as_view()),
    path("server/", server),
]
