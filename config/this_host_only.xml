<?xml version="1.0" encoding="UTF-8"?>
<!-- For simulation.launch.py. LOCALHOST discovery alone still answers a host that has this one as a static peer. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="this_host_only" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
