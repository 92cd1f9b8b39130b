"""Files live in the database, the one place that every worker can reach."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class Blob(SQLModel, table=True):
    """A compressed file. `sha256` and `size` are those of the content before compression."""

    __tablename__ = "blobs"

    sha256: str = Field(primary_key=True)
    size: int = Field(sa_type=BigInteger)
    gzipped: bytes
