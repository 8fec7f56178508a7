using System.Text.Json;
using System.Text.RegularExpressions;

namespace CD8Cluster.Simulation.External;

/// <summary>Reads answers, on one thread. Keys that are not outputs are passed over.</summary>
internal sealed partial class AnswerReader(IReadOnlyList<string> outputs)
{
    public const string ErrorKey = "error";

    private const int MaxShownBytes = 200;

    private readonly byte[][] keys = [.. outputs.Select(System.Text.Encoding.UTF8.GetBytes)];
    private readonly int[] counts = new int[outputs.Count];
    private double[] values = [];
    private int times;

    /// <summary>Sets how many numbers each output must have.</summary>
    public void Expect(int timeCount)
    {
        times = timeCount;
        values = values.Length < times * keys.Length ? new double[times * keys.Length] : values;
    }

    /// <summary>Every output at one of the times of the last answer.</summary>
    public ReadOnlySpan<double> At(int time) => values.AsSpan(time * keys.Length, keys.Length);

    /// <summary>Null for a good answer.</summary>
    public ProgramFailure? Read(ReadOnlySpan<byte> line)
    {
        if (line.Length > PipeLines.MaxLineBytes)
        {
            return new(SolveStatus.BadAnswer, $"answered with a line of over {PipeLines.MaxLineBytes >> 20} MB.");
        }

        try
        {
            return Parse(line);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // Python and C write these bare, although JSON has no such numbers.
            return BareNonNumber().IsMatch(System.Text.Encoding.Latin1.GetString(line))
                ? Failure(SolveStatus.NotANumber, "with NaN or an infinity", line)
                : Failure(SolveStatus.BadAnswer, "with a line that is not one JSON object", line);
        }
    }

    private static ProgramFailure Failure(SolveStatus status, string how, ReadOnlySpan<byte> line) =>
        new(status, $"answered {how}: {LastWords.Printable(line, MaxShownBytes)}");

    [GeneratedRegex(@"[\[,:]\s*[-+]?(nan|na|inf|infinity)\s*[\],}]", RegexOptions.IgnoreCase)]
    private static partial Regex BareNonNumber();

    [GeneratedRegex("^[-+]?(nan|na|inf|infinity)$", RegexOptions.IgnoreCase)]
    private static partial Regex QuotedNonNumber();

    private ProgramFailure? Parse(ReadOnlySpan<byte> line)
    {
        var json = new Utf8JsonReader(line);
        ProgramFailure? flaw = null;
        Array.Fill(counts, -1);
        json.Read();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            int output = OutputNamed(ref json);
            bool isError = output < 0 && json.ValueTextEquals("error"u8);
            json.Read();
            if (isError && json.TokenType is not (JsonTokenType.Null or JsonTokenType.False))
            {
                return Failure(SolveStatus.ProgramError, "with an error", line);
            }

            if (output < 0)
            {
                json.Skip();
            }
            else if (ReadOutput(ref json, output) is var (status, how))
            {
                flaw ??= Failure(status, $"with {how} for '{outputs[output]}'", line);
            }
        }

        // This throws if anything follows the object.
        json.Read();
        int lacking = Array.IndexOf(counts, -1);
        return flaw ?? (lacking < 0 ? null : Failure(SolveStatus.BadAnswer, $"without '{outputs[lacking]}'", line));
    }

    private int OutputNamed(ref Utf8JsonReader json)
    {
        for (int output = 0; output < keys.Length; output++)
        {
            if (json.ValueTextEquals(keys[output]))
            {
                return output;
            }
        }

        return -1;
    }

    // A bare number stands for a list of one, which is how R writes such a list.
    private (SolveStatus Status, string How)? ReadOutput(ref Utf8JsonReader json, int output)
    {
        (SolveStatus, string)? flaw = counts[output] < 0 ? null : (SolveStatus.BadAnswer, "two lists");
        bool isList = json.TokenType == JsonTokenType.StartArray;
        int count = 0;
        for (; isList ? json.Read() && json.TokenType != JsonTokenType.EndArray : count == 0; count++)
        {
            if (
                json.TokenType != JsonTokenType.Number
                || !json.TryGetDouble(out double value)
                || !double.IsFinite(value)
            )
            {
                flaw ??= IsMissing(ref json)
                    ? (SolveStatus.NotANumber, "NaN, null or an infinity")
                    : (SolveStatus.BadAnswer, "something other than numbers");
                json.Skip();
            }
            else if (count < times)
            {
                values[(count * keys.Length) + output] = value;
            }
        }

        counts[output] = count;
        return flaw ?? (count == times ? null : (SolveStatus.BadAnswer, $"a list of {count} in place of {times}"));
    }

    private static bool IsMissing(ref Utf8JsonReader json) =>
        json.TokenType is JsonTokenType.Number or JsonTokenType.Null
        || (json.TokenType == JsonTokenType.String && QuotedNonNumber().IsMatch(json.GetString()!));
}
