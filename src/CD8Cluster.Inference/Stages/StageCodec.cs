using System.Runtime.InteropServices;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Samplers.Tempering;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Inference.Stages;

/// <summary>
/// Stages as bytes. A journal is known by the digest of these bytes, so a released stage keeps its encoding.
/// </summary>
internal static class StageCodec
{
    // This is the one list of the kinds of work that a worker can do.
    private static readonly Dictionary<string, Func<string, StageFields, Stage>> Readers = new()
    {
        [PriorDistanceStage.KindName] = PriorDistanceStage.Read,
        [ScreenTrialStage.KindName] = ScreenTrialStage.Read,
        [SmcStage.KindName] = SmcStage.Read,
        [KernelStage.KindName] = KernelStage.Read,
        [PriorLikelihoodStage.KindName] = PriorLikelihoodStage.Read,
        [MoveStage.KindName] = MoveStage.Read,
        [DonorMoveStage.KindName] = DonorMoveStage.Read,
        [DonorImportanceStage.KindName] = DonorImportanceStage.Read,
        [ExploreStage.KindName] = ExploreStage.Read,
        [RefineStage.KindName] = RefineStage.Read,
        [PointStage.KindName] = PointStage.Read,
        [DataSetStage.KindName] = DataSetStage.Read,
        [ReferenceTableStage.KindName] = ReferenceTableStage.Read,
        [SobolStage.KindName] = SobolStage.Read,
        [TrajectoryStage.KindName] = TrajectoryStage.Read,
        [ReadoutStage.KindName] = ReadoutStage.Read,
    };

    public static IEnumerable<string> Kinds => Readers.Keys;

    public static Blob Encode(Stage stage)
    {
        var fields = new StageFields();
        stage.Write(fields);
        if (stage.SimulatedData is { } data)
        {
            fields.Add("data", data);
        }

        if (stage.Limits is { } limits)
        {
            fields.Add("limits", limits.Draws, limits.Rows);
        }

        // Format 1 knew only quick solves, so those carry no mark.
        if (!stage.Accuracy.IsQuick)
        {
            fields.Add("fine", 1);
        }

        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(stage.Kind);
        writer.Write(stage.Label);
        writer.Write(stage.Model);
        writer.Write(stage.Accuracy.RelativeTolerance);
        Write(writer, fields);
        return new(bytes.ToArray());
    }

    public static Stage Decode(Blob blob)
    {
        using var reader = new BinaryReader(new MemoryStream(blob.Bytes));
        string kind = reader.ReadString();
        string label = reader.ReadString();
        string model = reader.ReadString();
        double relativeTolerance = reader.ReadDouble();
        StageFields fields = ReadFields(reader);
        if (!Readers.TryGetValue(kind, out Func<string, StageFields, Stage>? read))
        {
            throw new InvalidDataException($"This version has no job of the kind '{kind}'.");
        }

        return read(label, fields) with
        {
            Model = model,
            Accuracy = new(relativeTolerance, IsQuick: !fields.Numbers.ContainsKey("fine")),
            SimulatedData = fields.Numbers.GetValueOrDefault("data"),
            Limits = fields.Numbers.GetValueOrDefault("limits") is [var draws, var rows]
                ? new((long)draws, (long)rows)
                : null,
        };
    }

    private static void Write(BinaryWriter writer, StageFields fields)
    {
        writer.Write(fields.Numbers.Count);
        foreach ((string name, double[] values) in fields.Numbers)
        {
            writer.Write(name);
            writer.Write(values.Length * sizeof(double));
            writer.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        }

        writer.Write(fields.Words.Count);
        foreach (string word in fields.Words)
        {
            writer.Write(word);
        }
    }

    private static StageFields ReadFields(BinaryReader reader)
    {
        var fields = new StageFields();
        for (int left = ReadLength(reader); left > 0; left--)
        {
            string name = reader.ReadString();
            byte[] values = reader.ReadBytes(ReadLength(reader));
            fields.Add(name, MemoryMarshal.Cast<byte, double>(values).ToArray());
        }

        fields.Words = [.. Enumerable.Range(0, ReadLength(reader)).Select(_ => reader.ReadString())];
        return fields;
    }

    private static int ReadLength(BinaryReader reader)
    {
        int length = reader.ReadInt32();
        return length >= 0 && length <= reader.BaseStream.Length
            ? length
            : throw new InvalidDataException("A job's description is damaged.");
    }
}
