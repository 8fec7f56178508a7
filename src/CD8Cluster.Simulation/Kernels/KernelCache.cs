namespace CD8Cluster.Simulation.Kernels;

/// <summary>
/// Gives equal instructions one piece of machine code. A model is compiled again for each set of outputs, as for a fit
/// and then for its figures, and most of its kernels come out the same.
/// </summary>
internal static class KernelCache
{
    // Past this many instructions, about 10 MB, the cache starts afresh, so that a standing worker does not grow.
    private const int MaxInstructions = 200_000;

    // However short it is, a kernel takes a page of memory, as this many instructions do.
    private const int InstructionsInPage = 80;

    private static readonly Lock Gate = new();
    private static readonly Dictionary<Key, (Kernel Kernel, int SpillSlots)> Known = [];
    private static int instructions;

    public static Kernel Compile(IReadOnlyList<Instruction> code, IReadOnlyList<Kernel> callees, FrameLayout layout)
    {
        var key = new Key(layout.Width, layout.Precision, layout.Slots, [.. code], [.. callees]);
        lock (Gate)
        {
            if (Known.TryGetValue(key, out (Kernel Kernel, int SpillSlots) found))
            {
                layout.Allocate(found.SpillSlots);
                return found.Kernel;
            }
        }

        Kernel kernel = Processor.EmitterFor(layout.Width)(code, callees, layout);
        lock (Gate)
        {
            int size = InstructionsInPage + code.Count;
            instructions += size;
            if (instructions > MaxInstructions)
            {
                Known.Clear();
                instructions = size;
            }

            Known[key] = (kernel, layout.Slots - key.FirstFreeSlot);
        }

        return kernel;
    }

    private sealed record Key(
        VectorWidth Width,
        Precision Precision,
        int FirstFreeSlot,
        Instruction[] Code,
        Kernel[] Callees
    )
    {
        public bool Equals(Key? other) =>
            other is not null
            && Width == other.Width
            && Precision == other.Precision
            && FirstFreeSlot == other.FirstFreeSlot
            && Code.AsSpan().SequenceEqual(other.Code)
            && Callees.SequenceEqual(other.Callees);

        public override int GetHashCode()
        {
            var hash = new HashCode();
            foreach (Instruction instruction in Code)
            {
                hash.Add(instruction.Data + instruction.A + instruction.Slot.Index);
            }

            return hash.ToHashCode();
        }
    }
}
