import { spawn } from 'node:child_process'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { curly } from 'curlwire'
import { onTestFinished, vi } from 'vitest'
import { condaPackage } from '../../scripts/support/conda.mjs'
import { tcpServer, tempDir, tempFile } from '../support'

const [accessKey, secretKey] = ['example-key', 'example-secret']
const PORTS = ['master', 'volume', 'filer', 's3'].flatMap((name) => [`${name}.port`, `${name}.port.grpc`])

/** A real S3 server on loopback, which checks signatures, with one bucket. It lives until the current test ends. */
export async function s3Bucket() {
  const command = join(await condaPackage('seaweedfs', '4.18'), 'bin', 'weed')
  const folder = tempDir()
  const identities = [{ name: 'tests', credentials: [{ accessKey, secretKey }], actions: ['Admin'] }]
  const holders = await Promise.all(PORTS.map(() => tcpServer()))
  await Promise.all(holders.map((holder) => holder.close()))
  const flags = {
    ...Object.fromEntries(PORTS.map((name, index) => [name, holders[index].port])),
    ip: '127.0.0.1',
    'ip.bind': '127.0.0.1',
    dir: folder,
    'master.telemetry': false,
    'master.volumeSizeLimitMB': 64,
    'volume.max': 32,
    'volume.minFreeSpace': '100MiB',
    'filer.localSocket': join(folder, 'filer.sock'),
    s3: true,
    's3.config': tempFile('s3.json', JSON.stringify({ identities })),
    's3.localSocket': join(folder, 's3.sock'),
    's3.port.iceberg': 0,
  }
  const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`)
  const weed = spawn(command, ['server', ...args], { cwd: folder, env: { HOME: folder }, stdio: 'ignore' })
  onTestFinished(() => {
    weed.kill('SIGKILL')
    // No flag moves these sockets.
    for (const [index, name] of PORTS.entries())
      rmSync(`/tmp/seaweedfs-${name.split('.')[0]}-grpc-${holders[index].port}.sock`, { force: true })
  })

  const url = `${holders[PORTS.indexOf('s3.port')].url}/bucket`
  const client = curly.create({
    awsSigV4: 'aws:amz:us-east-1:s3',
    username: accessKey,
    password: secretKey,
    failOnError: true,
  })
  const patience = { timeout: 90_000, interval: 500 }
  await vi.waitFor(() => client.put(url), patience)
  // The gateway answers before there is a volume to store in.
  await vi.waitFor(() => client.put(`${url}/ready`, { body: Buffer.alloc(2 ** 20) }), patience)
  return {
    env: {
      S3_BUCKET_URL: url,
      AWS_ACCESS_KEY_ID: accessKey,
      AWS_SECRET_ACCESS_KEY: secretKey,
      AWS_REGION: undefined,
    },
    read: async (key: string) => (await client.get(`${url}/${key}`, { responseType: 'buffer' })).data,
  }
}
