// libcurl sends the user's own commands without reading them, so it cannot know what they change in a session, such
// as the current folder or mailbox. Those that are not known to be harmless get a connection of their own.
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'

const FTP_FILE_COMMAND = 'DELE|LIST|MDTM|MKD|MLSD|MLST|NLST|RMD|RNFR|RNTO|SIZE|(?:SITE CHMOD|MFMT) \\d+'
const FTP_LEAVES_NOTHING = new RegExp(`^\\*?(?:NOOP|${FTP_FILE_COMMAND})(?: |$)`, 'i')
/** `QUOTE` runs before libcurl changes folder, so a relative path would start where the last request ended. */
const FTP_NEEDS_NO_FOLDER = new RegExp(`^\\*?(?:NOOP$|(?:${FTP_FILE_COMMAND}) /)`, 'i')
const IMAP_NEEDS_NO_MAILBOX =
  /^(?:CAPABILITY|CREATE|DELETE|LIST|LSUB|NAMESPACE|NOOP|RENAME|STATUS|SUBSCRIBE|UNSUBSCRIBE)(?: |$)/i
const IMAP_STAYS_IN_MAILBOX = /^(?:CHECK|COPY|EXPUNGE|FETCH|MOVE|SEARCH|SORT|STORE|THREAD|UID)(?: |$)/i
const SMTP_LEAVES_NOTHING = /^(?:EXPN|HELP|NOOP|RSET|VRFY)(?: |$)/i

/**
 * Whether the request's commands could change the session for a later request, or depend on an earlier one.
 * POP3 is left out on purpose. A server numbers its messages anew in each session, so a series of `DELE` requests
 * would delete the wrong ones, and it allows a user only one session at a time.
 */
export function hasStatefulCommands(options: ReadonlyOptionSet, scheme: string, path: string): boolean {
  const custom = options.get<string>(o.CUSTOMREQUEST)
  if (scheme.startsWith('ftp')) return hasStatefulQuote(options) || !isAbsentOr(FTP_LEAVES_NOTHING, custom)
  if (scheme.startsWith('smtp')) return !isAbsentOr(SMTP_LEAVES_NOTHING, custom)
  if (scheme.startsWith('imap')) {
    const selectsMailbox = /^\/[^;]/.test(path)
    const staysInMailbox = selectsMailbox && isAbsentOr(IMAP_STAYS_IN_MAILBOX, custom)
    return !staysInMailbox && !isAbsentOr(IMAP_NEEDS_NO_MAILBOX, custom)
  }
  // A redirect may lead to FTP.
  return scheme.startsWith('http') && Boolean(options.get(o.FOLLOWLOCATION)) && hasStatefulQuote(options)
}

function hasStatefulQuote(options: ReadonlyOptionSet): boolean {
  const [first = [], ...later] = [o.QUOTE, o.PREQUOTE, o.POSTQUOTE].map((list) => options.get<string[]>(list))
  return (
    !first.every((command) => FTP_NEEDS_NO_FOLDER.test(command)) ||
    !later.flat().every((command) => isAbsentOr(FTP_LEAVES_NOTHING, command))
  )
}

function isAbsentOr(pattern: RegExp, command: string | undefined): boolean {
  return !command || pattern.test(command)
}
