using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace CD8Cluster.Simulation.External;

/// <summary>Whose solve a request is. Either name is empty where there is none.</summary>
internal sealed record SubjectLabel(string Condition, string Donor);

/// <summary>Writes requests, on one thread. They are ASCII, so that a program's locale cannot matter.</summary>
internal sealed class RequestWriter(IEnumerable<string> parameterNames)
{
    private const int MaxNumberBytes = 32;

    private readonly byte[][] keys = [.. parameterNames.Select(name => Encoding.ASCII.GetBytes($"{Quoted(name)}: "))];
    private readonly Dictionary<SubjectLabel, byte[]> labels = new(ReferenceEqualityComparer.Instance);
    private readonly ArrayBufferWriter<byte> line = new();

    /// <summary>The line, with its end. It is valid until the next call. Every number must be finite.</summary>
    public ReadOnlySpan<byte> Write(
        int seed,
        SubjectLabel subject,
        ReadOnlySpan<double> times,
        ReadOnlySpan<double> values
    )
    {
        line.ResetWrittenCount();
        line.Write("{\"seed\": "u8);
        Number(seed);
        line.Write(Label(subject));
        for (int time = 0; time < times.Length; time++)
        {
            line.Write(time == 0 ? [] : ", "u8);
            Number(times[time]);
        }

        line.Write("], \"parameters\": {"u8);
        for (int parameter = 0; parameter < keys.Length; parameter++)
        {
            line.Write(parameter == 0 ? [] : ", "u8);
            line.Write(keys[parameter]);
            Number(values[parameter]);
        }

        line.Write("}}\n"u8);
        return line.WrittenSpan;
    }

    private static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private byte[] Label(SubjectLabel subject) =>
        labels.GetValueOrDefault(subject)
        ?? (
            labels[subject] = Encoding.ASCII.GetBytes(
                $", \"condition\": {Quoted(subject.Condition)}, \"donor\": {Quoted(subject.Donor)}, \"times\": ["
            )
        );

    // The shortest digits that read back exactly. A whole number has no point, so that a program can count with it.
    private void Number(double value)
    {
        value.TryFormat(line.GetSpan(MaxNumberBytes), out int written, default, CultureInfo.InvariantCulture);
        line.Advance(written);
    }
}
