# How days and deadlines are counted. Each request has a time zone of its own.
functions:
  # A date such as 2026-03-01 is found by its noon, because some clocks skip midnight.
  startOfDate(date, zone): startOfDay(timestamp(date + 'T12:00', zone), zone)
  endOfDay(time, zone): startOfDay(startOfDay(time, zone) + duration('36h'), zone)
  hasPassed(time): time != null && time <= now()
  isOverdue(erasure): isOpenCase(erasure) && hasPassed(erasure.overdue_at)
  extendedDue(erasure): addMonths(erasure.requested_at, 3, erasure.zone)
  backdatedDue(erasure, received): "addMonths(received, erasure.extended_at == null ? 1 : 3, erasure.zone)"
