# Turns each room's temperature readings into one summary a minute.
connections:
  sensors:
    type: mqtt
    url: ${MQTT_URL:mqtt://127.0.0.1}

channels:
  readings: { type: queue }

flows:
  collect:
    from:
      mqtt: { connection: sensors, topic: rooms/+/temperature }
    steps:
      - aggregate:
          key: ${{ headers.topic.split('/')[1] }}
          value: ${{ double(payload) }}
          timeout: ${SUMMARY_EVERY:1m}
          to: readings

  summarize:
    from: { channel: readings }
    steps:
      - mqtt:
          connection: sensors
          topic: rooms/${{ payload.key }}/summary
          payload:
            count: ${{ size(payload.items) }}
            lowest: ${{ math.least(payload.items) }}
            highest: ${{ math.greatest(payload.items) }}
            mean: ${{ round(sum(payload.items) / size(payload.items), 1) }}
