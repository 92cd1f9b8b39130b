import pytest
from pydantic import ValidationError
from sqlalchemy import make_url

from models.settings import Settings


def test_several_hosts_keep_the_user_the_password_and_the_options():
    given = "postgresql://desk:p%40ss,word@first:5433,second,[::1]:5434/desk?sslmode=verify-full"
    url = make_url(Settings(database_url=given).database())
    assert (url.username, url.password, url.database) == ("desk", "p@ss,word", "desk")
    assert url.query == {"host": "first,second,::1", "port": "5433,5432,5434", "sslmode": "verify-full"}


@pytest.mark.parametrize("hosts", ["first:port", "first,,second", "first:1,second:port"])
def test_a_host_that_cannot_be_read_is_refused_without_showing_the_password(hosts):
    with pytest.raises(ValidationError, match="HOST:PORT") as refusal:
        Settings(database_url=f"postgresql://desk:hunter2@{hosts}/desk")
    assert "hunter2" not in str(refusal.value)
