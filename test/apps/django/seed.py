"""Makes the database, with two users."""

import mysite.wsgi  # Sets Django up.
from django.contrib.auth import get_user_model
from django.core.management import call_command

call_command("migrate", verbosity=0)
for name in ["alice", "bob"]:
    get_user_model().objects.create_user(name, password="secret")
