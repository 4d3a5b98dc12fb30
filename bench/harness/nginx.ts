import { join } from 'node:path'
import { FILE_NAME, SMALL_BODY } from '../payloads'
import { ROOT } from './paths'
import { run } from './processes'

export type Ports = Record<'plain' | 'tls' | 'http2' | 'handshake' | 'upload', number>

/** The machine's nginx, or else one that is fetched as for the tests. */
export function findNginx(): string {
  const nginx = run(process.execPath, [join(ROOT, 'scripts', 'nginx.mjs'), '--print'])
  if (nginx) return nginx
  throw new Error(
    'The benchmark needs nginx, and starts a private one. On Debian or Ubuntu: sudo apt-get install nginx',
  )
}

/** Paths are relative to the folder that holds the configuration. */
export function nginxConfig(ports: Ports): string {
  const small = `return 200 "${SMALL_BODY}";`
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  return `
${process.getuid?.() === 0 ? 'user root;' : ''}
daemon off;
master_process off;
pid nginx.pid;
error_log stderr error;
events { worker_connections 19000; }
http {
  ${temporaryPaths.map((name) => `${name}_temp_path temp;`).join(' ')}
  access_log off;
  default_type text/plain;
  root .;
  sendfile on;
  keepalive_requests 1000000000;
  keepalive_timeout 600s 600s;
  ssl_protocols TLSv1.3;
  ssl_certificate server.crt;
  ssl_certificate_key server.key;

  server {
    listen 127.0.0.1:${ports.plain} backlog=8192;
    listen 127.0.0.1:${ports.tls} ssl;
    location = /small { ${small} }
    location = /strict {
      add_header Strict-Transport-Security "max-age=31536000; includeSubDomains";
      ${small}
    }
    location = /${FILE_NAME} { default_type application/octet-stream; }
    location = /upload {
      client_max_body_size 0;
      client_body_buffer_size 1m;
      proxy_request_buffering off;
      proxy_http_version 1.1;
      proxy_pass http://127.0.0.1:${ports.upload};
    }
  }

  server {
    listen 127.0.0.1:${ports.http2} ssl http2;
    if ($server_protocol != "HTTP/2.0") { return 505; }
    ${small}
  }

  # Closes after each reply and resumes no session, so that every client does a full handshake.
  server {
    listen 127.0.0.1:${ports.handshake} ssl;
    keepalive_timeout 0;
    ssl_session_cache off;
    ssl_session_tickets off;
    location = /small { ${small} }
  }
}
`
}
