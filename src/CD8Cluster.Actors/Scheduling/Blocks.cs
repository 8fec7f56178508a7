using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

internal static class Blocks
{
    public const int FailureBytes = 16;
    private const int OverheadBytes = 256;

    /// <summary>Roughly the memory that holding it takes.</summary>
    public static long Bytes(this Block block) =>
        OverheadBytes + ((long)block.Rows.Length * sizeof(double)) + ((long)block.Failures.Length * FailureBytes);

    public static DrawRange Range(this Block block) => new(block.Start, block.Start + block.Count);

    public static Block Part(this Block block, DrawRange part, int rowWidth)
    {
        if (part == block.Range())
        {
            return block;
        }

        return new(
            part.Start,
            (int)part.Count,
            block.Rows[Offset(part.Start)..Offset(part.End)],
            [.. block.Failures.Where(f => f.Draw >= part.Start && f.Draw < part.End)],
            block.Closest
        );

        int Offset(long draw)
        {
            int offset = 0;
            while (offset < block.Rows.Length && block.Rows[offset] < draw)
            {
                offset += rowWidth;
            }

            return offset;
        }
    }

    /// <summary>Why a block cannot be the result of a range, or null if it can.</summary>
    public static string? Flaw(this Block block, DrawRange range, int rowWidth)
    {
        if (block.Range() != range)
        {
            return $"it covers {block.Count} draws from {block.Start}, not {range.Count} from {range.Start}";
        }

        if (block.Rows.Length % rowWidth != 0)
        {
            return $"its {block.Rows.Length} numbers are not whole rows of {rowWidth}";
        }

        double previous = range.Start - 1;
        for (int offset = 0; offset < block.Rows.Length; offset += rowWidth)
        {
            double draw = block.Rows[offset];
            if (!double.IsInteger(draw) || draw <= previous || draw >= range.End)
            {
                return $"it has a row for draw {draw}, which is out of order or outside the range";
            }

            previous = draw;
        }

        return
            block.Failures.Length > block.Count
            || block.Failures.Any(f => f.Draw < range.Start || f.Draw >= range.End || !Enum.IsDefined(f.Status))
            ? "it lists a failure that is unknown or outside the range"
            : null;
    }
}
