"""An aiosmtpd server that appends each mail, as Python's own parser reads it, to mail.jsonl."""

import asyncio
import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

greylisted = set()


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 5.1.1 No such user"
        if address.startswith("grey") and address not in greylisted:
            greylisted.add(address)
            return "451 4.7.1 Try again later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail = {
            "sender": envelope.mail_from,
            "recipients": envelope.rcpt_tos,
            "headers": {name.lower(): str(value) for name, value in message.items()},
            "type": message.get_content_type(),
            "text": message.get_content().replace("\r\n", "\n").rstrip("\n"),
            "encrypted": session.ssl is not None,
            "authenticated": bool(session.authenticated),
        }
        with open("mail.jsonl", "a") as file:
            file.write(json.dumps(mail) + "\n")
        return "250 OK"


def authenticate(server, session, envelope, mechanism, login):
    return AuthResult(success=(login.login, login.password) == (b"bridge", b"right-horse"), handled=False)


async def main(plain_port, starttls_port):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain("identity.pem")
    loop = asyncio.get_running_loop()
    secure = {"tls_context": tls, "authenticator": authenticate, "auth_required": True}
    await loop.create_server(lambda: SMTP(Handler(), hostname="mail.test", **secure), "127.0.0.1", starttls_port)
    await loop.create_server(lambda: SMTP(Handler(), hostname="mail.test"), "127.0.0.1", plain_port)
    await asyncio.Event().wait()


asyncio.run(main(*map(int, sys.argv[1:])))
