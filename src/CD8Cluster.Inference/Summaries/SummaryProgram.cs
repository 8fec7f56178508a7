using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Summaries;

/// <summary>Works out one number from others, which it may overwrite.</summary>
internal delegate double Statistic(Span<double> values);

/// <summary>
/// Steps that fill slots from earlier slots. The first slots hold a data set in <see cref="DataOrder"/>, on the scale
/// of the distance. Real and simulated data go through the same steps.
/// </summary>
internal sealed class SummaryProgram
{
    // A step with no statistic sorts its inputs, and so fills as many slots.
    private readonly List<(int[] Inputs, int Slot, Statistic? Statistic)> steps = [];
    private int widest;

    public SummaryProgram(IReadOnlyList<StudyModel> models)
    {
        Data = [.. DataOrder.Of(models[0].Problem)];
        SlotCount = Data.Count;
        DonorsDiffer = models.Any(model => model.Problem.Donors.Members.Count > 0);
        HasHistories = DonorsDiffer || models.Any(model => model.IsRandom);
    }

    public IReadOnlyList<Measured> Data { get; }

    public IEnumerable<SummaryValue> Measurements =>
        Data.Select(
            (own, slot) => new SummaryValue(own.Series.Name, own.Condition, own.Point.Time, own.Point.Donor, slot)
        );

    /// <summary>Whether donors have values or doses of their own, so that one cannot stand in for another.</summary>
    public bool DonorsDiffer { get; }

    /// <summary>Whether some model ties a donor's values at different times together.</summary>
    public bool HasHistories { get; }

    public int SlotCount { get; private set; }

    /// <summary>What <see cref="Run"/> needs: the slots, and then room to work.</summary>
    public int Room => SlotCount + widest;

    /// <summary>Returns the slot of the result.</summary>
    public int Add(Statistic statistic, IEnumerable<int> inputs) => Append([.. inputs], statistic, 1);

    /// <summary>Returns the slots of the inputs in ascending order.</summary>
    public int[] Sort(IEnumerable<int> inputs)
    {
        int[] slots = [.. inputs];
        return [.. Enumerable.Range(Append(slots, null, slots.Length), slots.Length)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<double> slots)
    {
        foreach ((int[] inputs, int slot, Statistic? statistic) in steps)
        {
            Span<double> values = slots.Slice(statistic is null ? slot : SlotCount, inputs.Length);
            for (int i = 0; i < inputs.Length; i++)
            {
                values[i] = slots[inputs[i]];
            }

            if (statistic is null)
            {
                values.Sort();
            }
            else
            {
                slots[slot] = statistic(values);
            }
        }
    }

    private int Append(int[] inputs, Statistic? statistic, int results)
    {
        steps.Add((inputs, SlotCount, statistic));
        widest = Math.Max(widest, inputs.Length);
        SlotCount += results;
        return SlotCount - results;
    }
}
