// Reads the bodies of requests to local S3. fauxqs's own reader caps them at 11 MiB, and holds each twice.
import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import type { PlacePart } from './multipart.ts';

/** S3's largest single PUT is 5 GB; a Buffer for it must fit in memory here. */
const MAX_REQUEST_BYTES = 2 ** 31 - 1;

interface Request {
  readonly headers: IncomingHttpHeaders;
  readonly query: unknown;
}

export function bodyReader(placePart: PlacePart): (request: Request, body: Readable) => Promise<Buffer> {
  return async ({ headers, query }, body) => {
    if (headers['content-length'] === undefined) return buffer(body);
    const length = Number(headers['content-length']);
    if (length > MAX_REQUEST_BYTES) {
      throw Object.assign(new Error('Local S3 takes 2 GiB in one request. Upload in parts.'), { statusCode: 413 });
    }
    const { uploadId, partNumber } = query as Record<string, string | undefined>;
    const isPlainPart = uploadId && partNumber && !headers['content-encoding']?.includes('aws-chunked');
    const bytes = (isPlainPart && placePart(uploadId, Number(partNumber), length)) || Buffer.allocUnsafeSlow(length);
    let filled = 0;
    await finished(body.on('data', (chunk: Buffer) => (filled += chunk.copy(bytes, filled))));
    return bytes;
  };
}
