from activation.desk.watch.models import DaySum, Entry, RecordedDay
from rd2portal.market.admin_base import register_read_only

register_read_only(Entry, columns="resource name starts_at ends_at energy owner", search="resource", filters="cause")
register_read_only(DaySum, columns="starts_at cause energy owner")
register_read_only(RecordedDay, columns="day until owner")
