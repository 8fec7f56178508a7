using System.IO.Compression;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Tables;

/// <summary>Refuses an oversized .xlsx file from its packed form, since even opening one parses every cell.</summary>
internal static class WorkbookSize
{
    private const long MaxUnpackedBytes = 1L << 30;

    private static ReadOnlySpan<byte> SmallestCell => "<c/>"u8;

    public static void RequireWithinLimits(InputFile file)
    {
        if (file.Bytes is not [(byte)'P', (byte)'K', ..])
        {
            return;
        }

        using var zip = new ZipArchive(new MemoryStream(file.Bytes));
        if (zip.Entries.Sum(entry => Math.Min(entry.Length, MaxUnpackedBytes + 1)) > MaxUnpackedBytes)
        {
            throw file.Location.Error(
                $"unpacked, this workbook is larger than the limit of {MaxUnpackedBytes >> 20} MB. "
                    + "Save only the rows and columns that the study uses."
            );
        }

        foreach (
            ZipArchiveEntry entry in zip.Entries.Where(entry => entry.Length > SmallestCell.Length * Grid.MaxCells)
        )
        {
            Grid.RequireWithinLimits(file, rows: 0, CountCells(entry));
        }
    }

    private static long CountCells(ZipArchiveEntry sheet)
    {
        const int Overlap = 2;
        using Stream xml = sheet.Open();
        byte[] piece = new byte[1 << 18];
        long cells = 0;
        for (int count; cells <= Grid.MaxCells && (count = xml.Read(piece.AsSpan(Overlap))) > 0; )
        {
            ReadOnlySpan<byte> read = piece.AsSpan(0, Overlap + count);
            cells += read.Count("<c "u8) + read.Count("<c>"u8) + read.Count("<c/"u8);

            // A tag may straddle two pieces.
            read[^Overlap..].CopyTo(piece);
        }

        return cells;
    }
}
