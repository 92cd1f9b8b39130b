"""The baseline: FastAPI routes that do one query each, as SQLModel's own tutorial would write them."""

import uuid

from fastapi import FastAPI
from sqlmodel import Session, create_engine

from couplingdesk.governance.rfcs.schemas import RfcCreate
from models.rfcs import Rfc
from models.settings import get_settings

app = FastAPI()
engine = create_engine(get_settings().database(), pool_size=8)


@app.get("/rfcs/{rfc_id}")
def read(rfc_id: int) -> Rfc | None:
    with Session(engine) as session:
        return session.get(Rfc, rfc_id)


@app.post("/rfcs")
def post(body: RfcCreate) -> Rfc:
    with Session(engine, expire_on_commit=False) as session:
        rfc = Rfc(**body.model_dump(), reference=uuid.uuid4().hex)
        session.add(rfc)
        session.commit()
        return rfc
