"""The WSGI application, for any server."""

from django.core.wsgi import get_wsgi_application

from archive.storage.home import open_archive

open_archive()
application = get_wsgi_application()
