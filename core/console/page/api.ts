import { byId } from "./dom.js";

export async function open(path: string, init?: RequestInit): Promise<Response> {
  // The page's own address may have a name and a password in it, which fetch refuses.
  const response = await fetch(new URL(`api/${path}`, location.origin + location.pathname), init);
  if (response.ok) return response;
  throw new Error(((await response.json()) as { error: string }).error);
}

export async function get<Answer>(path: string): Promise<Answer> {
  return (await (await open(path, { signal: AbortSignal.timeout(15_000) })).json()) as Answer;
}

let noticeTimer = 0;

export function notify(text: string): void {
  const notice = byId("notice");
  notice.textContent = text;
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), 8000);
}

/** Does what a button asks. If that fails, it says why and gives nothing. */
export async function post<Answer>(path: string): Promise<Answer | undefined> {
  try {
    return (await (await open(path, { method: "POST" })).json()) as Answer;
  } catch (error) {
    notify(`That did not work: ${(error as Error).message}`);
    return undefined;
  }
}

/** Repeats for as long as the page is open, but not while it is hidden, and never twice at once. */
export function keepDoing(every: number, work: () => Promise<void>, failed: () => void = () => {}): void {
  const again = () => void setTimeout(turn, every);
  const turn = () => void (document.hidden ? again() : work().catch(failed).finally(again));
  turn();
}
