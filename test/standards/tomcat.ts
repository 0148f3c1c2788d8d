import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { Client } from '../support/http.js';
import { temporaryFolder } from '../support/stores.js';

const HOME = process.env.CATALINA_HOME ?? '/usr/share/tomcat10';

const SERVER = `<Server port="-1"><Service name="Catalina">
  <Connector address="127.0.0.1" port="0"/>
  <Engine name="Catalina" defaultHost="localhost">
    <Realm className="org.apache.catalina.realm.MemoryRealm"/>
    <Host name="localhost" appBase="webapps" autoDeploy="false"/>
  </Engine>
</Service></Server>`;

const STATIC_PAGES = `<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
  <servlet><servlet-name>default</servlet-name><servlet-class>org.apache.catalina.servlets.DefaultServlet</servlet-class></servlet>
  <servlet-mapping><servlet-name>default</servlet-name><url-pattern>/</url-pattern></servlet-mapping>
  <welcome-file-list><welcome-file>index.html</welcome-file></welcome-file-list>
</web-app>`;

const quoted = (text) => `"${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}"`;

/**
 * Runs Tomcat on loopback until the test ends, with a descriptor, a static page for each path, and users by their roles.
 * It gives a function that asks as a user, or as nobody, and answers 200, 403, or 401 for the log-in page.
 */
export async function deploy(descriptor, paths, users) {
  if (!existsSync(`${HOME}/bin/catalina.sh`))
    throw new Error('There is no Tomcat. Install tomcat10, or set CATALINA_HOME.');
  const base = temporaryFolder();
  const accounts = Object.entries(users).map(
    ([name, roles]) => `<user username=${quoted(name)} password="test" roles=${quoted(roles.join())}/>`,
  );
  const isFolder = (path) => path.endsWith('/') || paths.some((other) => other.startsWith(`${path}/`));
  const files = {
    'conf/server.xml': SERVER,
    'conf/web.xml': STATIC_PAGES,
    'conf/tomcat-users.xml': `<tomcat-users>${accounts.join('')}</tomcat-users>`,
    'temp/empty': '',
    'webapps/ROOT/WEB-INF/web.xml': descriptor,
    'webapps/ROOT/login.html': 'log in',
    'webapps/ROOT/login-error.html': 'wrong password',
    ...Object.fromEntries(
      paths.map((path) => [join('webapps/ROOT', path, isFolder(path) ? 'index.html' : ''), 'page']),
    ),
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(base, name)), { recursive: true });
    writeFileSync(join(base, name), text);
  }
  const origin = await start(base);
  const clients = new Map();
  for (const user of Object.keys(users)) {
    const client = new Client(origin);
    for (const path of paths) if ((await client.get(path)).text === 'log in') break;
    await client.post('/j_security_check', { j_username: user, j_password: 'test' });
    clients.set(user, client);
  }
  return async (user, method, path) => {
    // Tomcat remembers at which address a session waits for log-in, so nobody has a new one each time.
    const { status, text } = await (clients.get(user) ?? new Client(origin)).send(method, path);
    return text === 'log in' ? 401 : status;
  };
}

async function start(base) {
  const env = {
    PATH: process.env.PATH,
    CATALINA_HOME: HOME,
    CATALINA_BASE: base,
    JAVA_OPTS: '-Duser.language=en',
  };
  const child = spawn(`${HOME}/bin/catalina.sh`, ['run'], { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  onTestFinished(() => child.kill('SIGKILL') && closed);
  let log = '';
  for await (const line of createInterface(child.stderr)) {
    log += `${line}\n`;
    if (line.startsWith('SEVERE')) break;
    const port = /Starting ProtocolHandler .*auto-\d+-(\d+)/.exec(log)?.[1];
    if (!line.includes('Server startup')) continue;
    child.stderr.resume();
    return `http://127.0.0.1:${port}`;
  }
  throw new Error(`Tomcat did not start:\n${log}`);
}
