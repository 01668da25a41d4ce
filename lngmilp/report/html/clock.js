// Turns a plan's hours into the port's local time, whatever the reader's own time zone.
// `shifts` lists [hour, hours that the clock is ahead of elapsed time from then on].
function makeClock({ origin, shifts }) {
  const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
  const dated = origin !== null;
  const shift = (hour) => shifts.reduce((found, [start, ahead]) => (start <= hour ? ahead : found), 0);
  const elapsed = (local) => local - shift(local - shift(local));
  // A Date whose UTC fields read as the local clock does.
  const face = (local) => new Date((origin ?? 0) + Math.round(local * 60) * 6e4);
  const clock = (local) => face(local % 24).toISOString().slice(11, 16);
  const month = (local) => MONTHS[face(local).getUTCMonth()];
  const year = (local) => String(face(local).getUTCFullYear());
  const day = (local) => (dated ? `${face(local).getUTCDate()} ${month(local)}` : `day ${Math.floor(Math.round(local * 60) / 1440) + 1}`);
  const weekday = (local) => (dated ? `${WEEKDAYS[face(local).getUTCDay()]} ` : "") + day(local);

  function text(hour, withYear) {
    const local = hour + shift(hour);
    return `${day(local)}${dated && withYear ? " " + year(local) : ""} ${clock(local)}`;
  }

  // At most about `most` of [hour, label, label above it], on round local times.
  function ticks(from, to, most) {
    const least = (to - from) / most;
    const [start, end] = [from + shift(from), to + shift(to)];
    const found = [];
    if (dated && least > 336) {
      const months = [1, 2, 3, 6].find((n) => n * 730 >= least) ?? 12 * Math.ceil(least / 8760);
      for (let k = 0; ; k += months) {
        const local = (Date.UTC(+year(start), k) - origin) / 36e5;
        if (!(local <= end)) break;
        if (local >= start) found.push([local, k % 12 ? month(local) : year(local), k % 12 ? year(local) : ""]);
      }
    } else {
      const steps = [1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, ...(dated ? [96, 168, 336] : [120, 240, 480, 720, 1440])];
      const step = steps.find((hours) => hours >= least) ?? 2400 * Math.ceil(least / 2400);
      const monday = dated && step >= 168 ? 24 * ((8 - face(0).getUTCDay()) % 7) : 0;
      for (let k = Math.ceil((start - monday) / step); monday + k * step <= end; k++) {
        const local = monday + k * step;
        found.push(step < 24 ? [local, clock(local), weekday(local)] : [local, day(local), dated ? year(local) : ""]);
      }
    }
    // The upper label is written where it changes, and at the start if there is room.
    const fresh = (k) => (k ? found[k][2] !== found[k - 1][2] : found[0][2] === found[1]?.[2] || found.length < 2);
    return found
      .map(([local, label, above], k) => [elapsed(local), label, fresh(k) && (label !== "Jan") ? above : ""])
      .filter(([hour], k) => Math.abs(hour + shift(hour) - found[k][0]) < 1e-6);
  }

  // So many hours later by the local clock, which is an hour more or less across a clock change.
  const after = (hour, hours) => elapsed(hour + shift(hour) + hours);
  const between = (from, to) => to + shift(to) - from - shift(from);

  return { text, ticks, after, between, midnight: (hour) => elapsed(24 * Math.floor((hour + shift(hour)) / 24)) };
}
