package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.yaml.YamlValue;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;

/**
 * The {@code cluster.kafka} section.
 *
 * @param replication of the topics that we create; 0 for the broker's default
 * @param collectorTopics the tenant of each topic that a Collector writes
 * @param properties for every Kafka client; they may hold secrets
 */
public record KafkaOptions(
    List<String> brokers,
    String topic,
    String deadLetterTopic,
    String group,
    int partitions,
    int replication,
    Map<String, Integer> collectorTopics,
    long bufferBytes,
    int recordBytes,
    Map<String, String> properties) {
  /** What the promise that no span is lost rests on, or has a key of its own. */
  private static final Set<String> OURS =
      Set.of(
          "acks",
          "enable.auto.commit",
          "auto.offset.reset",
          "group.id",
          "bootstrap.servers",
          "transactional.id",
          "max.request.size");

  static KafkaOptions of(YamlValue kafka, Path folder) {
    kafka.only(
        "brokers",
        "topic",
        "dead_letter_topic",
        "group",
        "partitions",
        "replication",
        "collector_topics",
        "buffer",
        "max_record",
        "properties",
        "properties_file");
    String topic = topic(kafka.get("topic"), "tempotrace-spans");
    String deadLetters = topic(kafka.get("dead_letter_topic"), topic + "-dead");
    if (deadLetters.equals(topic)) {
      throw kafka.get("dead_letter_topic").error("must differ from the topic");
    }
    Map<String, Integer> collectors = new LinkedHashMap<>();
    for (YamlValue each : kafka.get("collector_topics").list()) {
      String name = topic(each.only("topic", "tenant").get("topic"), "");
      if (collectors.put(name, (int) each.get("tenant").number(0, Tenants.COUNT - 1, 0)) != null
          || List.of(topic, deadLetters).contains(name)) {
        throw each.get("topic").error("is named twice");
      }
    }
    return new KafkaOptions(
        brokers(kafka.get("brokers")),
        topic,
        deadLetters,
        kafka.get("group").text(topic + "-writers"),
        (int) kafka.get("partitions").number(1, 10_000, 16),
        (int) kafka.get("replication").number(0, 100, 0),
        Collections.unmodifiableMap(collectors),
        kafka.get("buffer").size(0, 1L << 50, 2_000_000_000L),
        (int) kafka.get("max_record").size(64 << 10, 128 << 20, 8 << 20),
        properties(kafka, folder));
  }

  @Override
  public String toString() {
    return "Kafka at " + brokers + ", topic " + topic;
  }

  private static List<String> brokers(YamlValue brokers) {
    List<String> addresses = new ArrayList<>();
    for (YamlValue each : brokers.isScalar() ? List.of(brokers) : brokers.list()) {
      for (String address : each.text().split(",", -1)) {
        if (!address.strip().matches("[^\\s/]+:[0-9]{1,5}")) {
          throw each.error("must be host:port, not " + Excerpts.quote(address));
        }
        addresses.add(address.strip());
      }
    }
    return List.copyOf(addresses);
  }

  private static String topic(YamlValue name, String fallback) {
    if (!name.text(fallback).matches("[\\w.-]{1,240}")) {
      throw name.error("must be a topic's name: letters, digits, '.', '_' and '-'");
    }
    return name.text(fallback);
  }

  private static Map<String, String> properties(YamlValue kafka, Path folder) {
    Map<String, String> all = new HashMap<>();
    YamlValue name = kafka.get("properties_file");
    if (name.isPresent()) {
      Properties read = new Properties();
      try (InputStream in = Files.newInputStream(ConfigFiles.existing(name, folder))) {
        read.load(new StringReader(TextInput.readAll(in, 1 << 20)));
      } catch (IOException | IllegalArgumentException e) {
        throw name.error("cannot be read: " + e.getMessage());
      }
      read.stringPropertyNames().forEach(key -> all.put(key, read.getProperty(key).strip()));
      all.remove("bootstrap.servers"); // Providers hand out files that have it.
    }
    YamlValue given = kafka.get("properties");
    given.keys().forEach(key -> all.put(key, given.get(key).text("")));
    for (String key : all.keySet()) {
      if (OURS.contains(key)) {
        throw (given.get(key).isPresent() ? given : name)
            .error("may not set " + key + ", which TempoTrace decides");
      }
    }
    return Map.copyOf(all);
  }
}
