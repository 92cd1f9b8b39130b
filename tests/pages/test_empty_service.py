import pytest

from tests.pages.crawling import crawl
from tests.pages.visitor import signed_in


@pytest.mark.slow
def test_every_list_of_an_empty_service_says_what_comes_next(service):
    pages = {page.path: page for page in crawl(signed_in(service, "admin"), "/", skip=r"/annual/|/new/")}
    for path in ("/", "/rfcs", "/assessments", "/datasets", "/incidents", "/monitoring", "/go-live-windows"):
        advice = [
            each for each in pages[path].main.all("div") if each["class"] == "empty" and any(each.all("p"))
        ]
        assert advice, path
