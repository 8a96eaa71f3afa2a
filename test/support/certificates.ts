import { generate } from "selfsigned";

const key = { keyType: "ec", algorithm: "sha256" };

async function make() {
  const authority = await generate([{ name: "commonName", value: "upriver test authority" }], {
    ...key,
    extensions: [
      { name: "basicConstraints", cA: true, critical: true },
      { name: "keyUsage", keyCertSign: true, digitalSignature: true, critical: true },
    ],
  });
  async function issue(commonName: string) {
    const { cert, private: privateKey } = await generate([{ name: "commonName", value: commonName }], {
      ...key,
      ca: { key: authority.private, cert: authority.cert },
      extensions: [
        { name: "extKeyUsage", serverAuth: true, clientAuth: true },
        {
          name: "subjectAltName",
          altNames: [
            { type: 2, value: "localhost" },
            { type: 7, ip: "127.0.0.1" },
          ],
        },
      ],
    });
    return { cert, key: privateKey };
  }
  return { ca: authority.cert, server: await issue("localhost"), client: await issue("client") };
}

let made: ReturnType<typeof make> | undefined;

/** A fresh authority with a server and a client certificate for loopback, all as PEM text. */
export const certificates = () => (made ??= make());
