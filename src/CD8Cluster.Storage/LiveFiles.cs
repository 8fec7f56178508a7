using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage;

/// <summary>
/// What a folder says of its run as it goes: the log, the notable events as lines of JSON, and the latest progress. No
/// result rests on them, so they are not synced, and a failure to write one is left to be met where results are
/// written.
/// </summary>
internal sealed class LiveFiles(string folder)
{
    public const string LogName = "run.log";
    public const string EventsName = "events.jsonl";
    public const string ProgressName = "progress.json";

    private const int LogBytes = 32 << 10;
    private const int EventBytes = 256 << 10;

    private readonly Lock writing = new();

    public void Log(string line) =>
        TryWrite(LogName, path => SharedFile.Append(path, $"{DateTimeOffset.Now:yyyy-MM-ddTHH:mm:ss.fffzzz} {line}\n"));

    public void AddEvent(string json) => TryWrite(EventsName, path => SharedFile.Append(path, $"{json}\n"));

    public void SetProgress(string json) => TryWrite(ProgressName, path =>
        {
            File.WriteAllText(path + DurableFile.TemporarySuffix, $"{json}\n");
            File.Move(path + DurableFile.TemporarySuffix, path, overwrite: true);
        });

    public string[] RecentLog() => SharedFile.LastLines(PathOf(LogName), LogBytes);

    public SavedEvent[] RecentEvents() => [.. Read(EventsName, EventBytes, LiveJson.Default.SavedEvent)];

    public SavedProgress? Progress() =>
        Read(ProgressName, int.MaxValue, LiveJson.Default.SavedProgress).FirstOrDefault();

    // A crash can leave half a line.
    private static T? Parse<T>(string line, JsonTypeInfo<T> type)
    {
        try
        {
            return JsonSerializer.Deserialize(line, type);
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private string PathOf(string name) => Path.Combine(folder, name);

    private IEnumerable<T> Read<T>(string name, int bytes, JsonTypeInfo<T> type) =>
        SharedFile.LastLines(PathOf(name), bytes).Select(line => Parse(line, type)).OfType<T>();

    private void TryWrite(string name, Action<string> write)
    {
        try
        {
            lock (writing)
            {
                write(PathOf(name));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Losing a line must not end the run.
        }
    }
}

/// <summary>The keys that every event has.</summary>
internal sealed record SavedEvent(DateTimeOffset Time, string Event, string Level, string Text);

internal sealed record SavedProgress(
    DateTimeOffset Time,
    string Pace,
    IReadOnlyList<SavedJob> Jobs,
    IReadOnlyList<SavedNode> Nodes
);

internal sealed record SavedJob(string Name, double Progress, string Text, double? SecondsLeft);

internal sealed record SavedNode(string Name, int Threads, long Draws, double DrawsPerSecond);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectRequiredConstructorParameters = true,
    RespectNullableAnnotations = true
)]
[JsonSerializable(typeof(SavedEvent))]
[JsonSerializable(typeof(SavedProgress))]
internal sealed partial class LiveJson : JsonSerializerContext;
