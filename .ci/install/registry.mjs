// Stands in for the registry of the @heapsmith scope: prints its address, has no packages, and notes each
// request in the file that it is given.
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  appendFileSync(process.argv[2], `${request.url}\n`);
  response.writeHead(404, { 'content-type': 'application/json' }).end('{ "error": "Not found" }');
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
