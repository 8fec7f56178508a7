using CD8Cluster.Studies;
using CD8Cluster.Studies.Data;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies;

/// <summary>
/// Tables as Prism, FlowJo, R, Excel and NONMEM save them. Each gives the right answer, or names the key that does.
/// </summary>
public class LabTableTests
{
    private const string Two = "7=1.5 14=3.5";
    private const string Four = "7=1.5 7=2.5 14=3.5 14=4.5";
    private const string Arms = "conditions.Vehicle={} & conditions.Drug={}";
    private const string ByArm = "Drug:7=2.5 Drug:14=4.5 Vehicle:7=1.5 Vehicle:14=3.5";
    private const string Virus = "observe.virus={}";
    private const string WithVirus = "7=1.5 14=3.5 virus:7=2.5 virus:14=4.5";

    [Theory]
    // Replicates
    [InlineData("mouse,day,f8\nA,7,1.5\nA,7,2.5\nA,14,3.5\nA,14,4.5", "", Four)]
    [InlineData("mouse,day,replicate,f8\nA,7,a,1.5\nA,7,b,2.5\nA,14,a,3.5\nA,14,b,4.5", "", Four)]
    [InlineData("Days,f8,\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("Days,Vehicle,\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("Days,Vehicle,Vehicle\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("Days,f8,,virus,\n7,1.5,,2.5,\n14,,3.5,,4.5", Virus, WithVirus)]
    [InlineData("Days,f8,\n,M1,M2\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("day,f8_1,f8_2\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("mouse,day,f8 rep 1,f8 rep 2\nA,7,1.5,2.5\nA,14,3.5,4.5", "", Four)]
    [InlineData("xlsx:mouse,day,f8,<<\nA,7,1.5,2.5\n^^,14,3.5,4.5", "", Four)]
    [InlineData("xlsx:mouse,day,f8\nA,7,1.5\nB,^^,2.5\nA,14,3.5\nB,^^,4.5", "", Four)]
    [InlineData("xlsx:Mouse,Day 7,<<,Day 14,<<\nA,1.5,2.5,3.5,4.5", "", Four)]
    [InlineData("xlsx:Mouse,Day 7,<<,Day 14,<<\n^^,1,2,1,2\nA,1.5,2.5,3.5,4.5", "", Four)]
    [InlineData(",Day 7,,Day 14,\nMouse,rep 1,rep 2,rep 1,rep 2\nA,1.5,2.5,3.5,4.5", "", Four)]
    [InlineData("Mouse,Day 7,Day 7,Day 14,Day 14\nA,1.5,2.5,3.5,4.5", "", Four)]
    [InlineData("Mouse,Day 7...2,Day 7...3,Day 14...4,Day 14...5\nA,1.5,2.5,3.5,4.5", "", Four)]
    [InlineData("Mouse,D7_rep1,D7_rep2,D14_rep1,D14_rep2\nA,1.5,2.5,3.5,4.5", "", Four)]
    // Summaries and clutter
    [InlineData("Mouse,Day 7,Day 14\nA,1.5,3.5\nB,2.5,4.5\nMean,2,4\nSD,0.7,0.7\nN,2,2", "", Four)]
    [InlineData("day,A,B,Mean,SD\n7,1.5,2.5,2,0.7\n14,3.5,4.5,4,0.7", "", Four)]
    [InlineData("day,A,B,notes\n7,1.5,2.5,ok\n14,3.5,4.5,", "", Four)]
    [InlineData("\"\",X,day,A,B\n1,1,7,1.5,2.5\n2,2,14,3.5,4.5", "", Four)]
    [InlineData("Unnamed: 0,day,A,B\n3,7,1.5,2.5\n8,14,3.5,4.5", "", Four)]
    [InlineData("day,X,Y\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData(",Subject,Day,f8\na.fcs,M1,7,1.5\nb.fcs,M1,14,3.5\nMean,,,2.5\nSD,,,1.4", "", Two)]
    [InlineData("donor,day,f8\nA,7,1.5\nA,9,#DIV/0!\nA,10,#VALUE!\nA,11,#WERT!\nA,12,#NAME?\nA,14,3.5", "", Two)]
    [InlineData("Date:,2024-01-05\nTime:,10:30\nday,A,B\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("donor,day,f8\nA,7,1.5\ndonor,day,f8\nA,14,3.5", "", Two)]
    [InlineData("donor,time,f8\n,days,cells/mL\nA,7,1.5\nA,14,3.5", "", Two)]
    [InlineData("donor,day,f8,\nA,7,1.5,clotted\nA,14,3.5,", "", Two)]
    [InlineData("gate,id,day,f8\nTotal,A,7,1.5\nTotal,A,14,3.5", "", Two)]
    [InlineData("day,replicate,A,B\n7,1,1.5,2.5\n14,1,3.5,4.5", "", Four)]
    [InlineData(",Acute,Memory\nMouse,Day 7 (n=5),Day 14 (n=4)\nA,1.5,3.5", "", Two)]
    [InlineData(",2024-03-08,2024-03-15\nMouse,Day 7,Day 14\nA,1.5,3.5", "", Two)]
    // Tidy tables, and several outputs
    [InlineData("id,day,variable,value\nA,7,f8,1.5\nA,7,z,9\nA,14,f8,3.5", "", Two)]
    [InlineData("\"\",day,name,value\n1,7,f8,1.5\n2,7,virus,2.5\n3,14,f8,3.5\n4,14,virus,4.5", Virus, WithVirus)]
    [InlineData("id,day,analyte,level,unit\nA,7,f8,150,%\nA,14,f8,350,%\nA,7,z,9,mg", "", Two)]
    [InlineData("mouse,marker,Day 7,Day 14\nA,f8,1.5,3.5\nA,virus,2.5,4.5", Virus, WithVirus)]
    [InlineData(",Day 7,Day 14\nf8,1.5,3.5\nweight,20,21", "", Two)]
    [InlineData("day,marker,A,B\n7,f8,1.5,2.5\n7,z,9,9\n14,f8,3.5,4.5", "", Four)]
    [InlineData("mouse,f8_d7,virus_d7,f8_d14,virus_d14\nA,1.5,2.5,3.5,4.5", Virus, WithVirus)]
    [InlineData("id,f8.7,f8.14\nA,1.5,3.5", "", Two)]
    [InlineData(",Day 7,,Day 14,\nMouse,f8,virus,f8,virus\nA,1.5,2.5,3.5,4.5", Virus, WithVirus)]
    [InlineData(",f8,,virus,\nMouse,Day 7,Day 14,Day 7,Day 14\nA,1.5,3.5,2.5,4.5", Virus, WithVirus)]
    [InlineData("Mouse,Day 7,Day 7 (SD),Day 14,Day 14 (SD)\nA,1.5,9,3.5,9", "", Two)]
    // NONMEM
    [InlineData("#ID TIME  AMT f8  EVID\n 1  0     0   0   1\n 1  7     .   1.5 0\n 1  14    .   3.5 0", "", Two)]
    [InlineData("C,ID,TIME,f8,MDV\nC,1,3,9,0\n.,1,7,1.5,0\n.,1,9,0,1\n.,1,14,3.5,0", "", Two)]
    [InlineData("ID,TIME,f8,CENS\n1,7,1.5,0\n1,14,3.5,0", "", Two)]
    [InlineData("ID,TIME,DVID,DV\n1,7,1,1.5\n1,7,2,9\n1,14,1,3.5", "columns.variable=DVID & observe.f8.column=1", Two)]
    // Groups
    [InlineData("Mouse,Group,Day 7,Day 14\n1,Vehicle,1.5,3.5\n1,drug,2.5,4.5", Arms, ByArm)]
    [InlineData("Mouse,Jab,day,f8\n1,Vehicle,7,1.5\n1,Vehicle,14,3.5\n2,Drug,7,2.5\n2,Drug,14,4.5", Arms, ByArm)]
    [InlineData("Days,Vehicle,Drug\n7,1.5,2.5\n14,3.5,4.5", Arms, ByArm)]
    [InlineData("Days,Vehicle_1,Drug_1\n7,1.5,2.5\n14,3.5,4.5", Arms, ByArm)]
    [InlineData("Days,Vehicle,,Drug,\n7,1.5,,2.5,\n14,,3.5,,4.5", Arms, ByArm)]
    [InlineData(",Vehicle,Drug\nDay,1,2\n7,1.5,2.5\n14,3.5,4.5", Arms, ByArm)]
    [InlineData(",Vehicle,Drug\nDay,f8,f8\n7,1.5,2.5\n14,3.5,4.5", Arms, ByArm)]
    [InlineData(",Day 7,Day 14\nVehicle,1.5,3.5\nDrug,2.5,4.5", Arms, ByArm)]
    [InlineData("Mouse,Day 7,Day 14\nVehicle\n1,1.5,3.5\nDrug\n1,2.5,4.5", Arms, ByArm)]
    [InlineData("xlsx:Group,Mouse,Day 7,Day 14\nVehicle,1,1.5,\n^^,2,,3.5\nDrug,1,2.5,4.5", Arms, ByArm)]
    [InlineData("xlsx:,Vehicle,<<,Drug,<<\nMouse,Day 7,Day 14,Day 7,Day 14\n1,1.5,3.5,2.5,4.5", Arms, ByArm)]
    // Times
    [InlineData("DaysPI,f8\n7,1.5\n14,3.5", "", Two)]
    [InlineData("Days after challenge,A,B\n7,1.5,2.5\n14,3.5,4.5", "", Four)]
    [InlineData("Study.Day,f8\n7,1.5\n14,3.5", "", Two)]
    [InlineData("id,X7,X14\nA,1.5,3.5", "", Two)]
    [InlineData("id,7 dpi,Day 14 p.i.\nA,1.5,3.5", "", Two)]
    [InlineData("date,day,week,time,T,f8\n2024-03-08,7,1,09:30,37,1.5\n2024-03-15,14,2,11:00,38,3.5", "", Two)]
    [InlineData("Mouse,Date,Day 7,Day 14\nA,2024-03-01,1.5,3.5", "", Two)]
    [InlineData("id,Day 0,Day 0.1,Day 0.5\nA,1,2,3", "", "0=1 0.1=2 0.5=3")]
    [InlineData("id,W1,W2\nA,1.5,3.5", "time.unit=days", Two)]
    [InlineData("Time..h.,f8\n168,1.5\n336,3.5", "time.unit=days", Two)]
    [InlineData("time,f8\n1,1.5\n2,3.5", "time.unit=days & time.data_unit=weeks", Two)]
    [InlineData("day,f8\n1,1.5", "time.unit=hours", "24=1.5")]
    [InlineData(",Hours,\nMouse,168,336\nA,1.5,3.5", "time.unit=days", Two)]
    [InlineData("date,f8\n8.3.2024,1.5\n15.3.2024,3.5", "time.origin=2024-03-01", Two)]
    [InlineData("date,f8\n3/8/24,1.5\n3/15/24,3.5", "time.origin=2024-03-01", Two)]
    [InlineData("date,f8\n08-Mar-2024,1.5\n2024-03-15T12:00:00,3.5", "time.origin=2024-03-01", "7=1.5 14.5=3.5")]
    [InlineData("xlsx:Mouse,2024-03-08,2024-03-15\nA,1.5,3.5", "time.origin=2024-03-01", Two)]
    // Scales
    [InlineData("xlsx:day,f8 (%)\n7,150%\n14,350", "", Two)]
    [InlineData("xlsx:day,f8\n7,150%\n14,350%", "observe.f8.unit=percent", Two)]
    [InlineData("xlsx:day,f8 (%)\n7,150\"%\"\n14,350\"%\"", "", Two)]
    [InlineData("day,f8 (%)\n7,1.5\n14,3.5", "observe.f8.unit=model", Two)]
    [InlineData("day,f8 (per 10^6 cells)\n7,1.5\n14,3.5", "", Two)]
    [InlineData("day,f8 (SFU/1e6 PBMC)\n7,1.5\n14,3.5", "", Two)]
    [InlineData("day;f8\n7;1.500\n14;3.5", "", Two)]
    [InlineData("day,f8\n7,1.500\n14,3.500", "", Two)]
    public void A_table_that_is_clear_is_read_with_no_warning(string table, string settings, string expected)
    {
        DataSet data = TestTable.Read(table, settings);

        Assert.Equal(expected, TestTable.Show(data));
        Assert.Empty(data.Warnings);
    }

    [Theory]
    [InlineData("day,ill,recovering\n7,1.5,2\n14,3.5,9", "ill, recovering", "observe.f8.column=ill", Two)]
    [InlineData("day,CD4,CD8\n7,2,1.5\n14,9,3.5", "column = \"CD4\"", "observe.f8.column=CD8", Two)]
    [InlineData("day,Zoé,Léa\n7,1.5,2.5\n14,3.5,4.5", "layout = \"days down\"", "columns.layout=days down", Four)]
    [InlineData("day,A,B\n7,1.5,2500\n14,3.5,4500", "orders of magnitude", "observe.f8.column=A", Two)]
    [InlineData(",Day 7,Day 14\nblood,1.5,3.5\nlung,2,9", "column = \"blood\"", "observe.f8.column=blood", Two)]
    [InlineData(",age,A,B\n1,7,1.5,2.5\n2,14,3.5,4.5", "number the rows", "columns.time=age", Four)]
    [InlineData(
        "Mouse,Day.7,Day.7.1\nA,1.5,2.5",
        "a replicate of 'Day.7'",
        "time.labels.\"Day.7.1\"=7.1",
        "7=1.5 7.1=2.5"
    )]
    [InlineData("Mouse,Day 7,Day 7.1\nA,1.5,2.5", "a time of its own", "time.labels.\"Day 7.1\"=7", "7=1.5 7=2.5")]
    [InlineData("Mouse,Baseline,Day 14\nA,1.5,3.5", "Baseline = 0", "time.labels.Baseline=7", Two)]
    [InlineData("Mouse,Day 7,Necropsy,Day 20\nA,1.5,3.5,", "Necropsy", "time.labels.Necropsy=14", Two)]
    [InlineData("Mouse,Age,Day 7,Follow-up\nA,9,1.5,3.5", "left out: Follow-up.", "time.labels.Follow-up=14", Two)]
    [InlineData("Time (h),f8\n168,1.5\n336,3.5", "unit = \"hours\" under [time]", "time.unit=days", Two)]
    [InlineData("id,Week 1,Week 2\nA,1.5,3.5", "are in weeks", "time.unit=days", Two)]
    [InlineData("time,f8\n1907,1.5\n1914,3.5", "origin = 1907", "time.origin=1900", Two)]
    [InlineData("time,T,f8\n7,310,1.5\n14,300,3.5", "time = \"time\"", "columns.time=time", Two)]
    [InlineData("day,f8 (log10 copies/mL)\n7,2", "unit = \"log10\"", "observe.f8.unit=log10", "7=100")]
    [InlineData("day,f8 [Log2]\n7,3", "unit = \"log2\"", "observe.f8.unit=log2", "7=8")]
    [InlineData("day,f8 (ln)\n7,0", "unit = \"ln\"", "observe.f8.unit=ln", "7=1")]
    [InlineData("day,f8 (×10⁶/mL)\n7,1.5", "unit = 1e6", "observe.f8.unit=1e6", "7=1500000")]
    [InlineData("day,f8 [10^-3]\n7,1.5", "unit = 1e-3", "observe.f8.unit=1e-3", "7=0.0015")]
    [InlineData("day,f8 (x1000)\n7,1.5", "unit = 1000", "observe.f8.unit=1000", "7=1500")]
    [InlineData("day,f8 (millions)\n7,1.5", "unit = 1e6", "observe.f8.unit=model", "7=1.5")]
    [InlineData("Titre (log10)\nid,Day 7,Day 14\nA,1.5,3.5", "unit = \"log10\"", "observe.f8.unit=model", Two)]
    [InlineData("id,Day 7 (log10),Day 14 (log10)\nA,1,2", "unit = \"log10\"", "observe.f8.unit=log10", "7=10 14=100")]
    [InlineData("day\tf8\n7\t1.200\n14\t850", "decimal = \",\"", "columns.decimal=,", "7=1200 14=850")]
    [InlineData("xlsx:day,f8\n7,150%\n14,350", "formatted as a percentage", "observe.f8.unit=percent", Two)]
    [InlineData("Mouse,Arm,Day 7,Day 14\n1,Vehicle,1.5,3.5\n2,Drug,2.5,4.5", "[conditions.Vehicle]", Arms, ByArm)]
    [InlineData(
        "Mouse,Arm,Day 7,Day 14\n1,Vehicle,1.5,3.5\n2,Drug,2.5,4.5",
        "ignore = \"Arm\"",
        "columns.ignore=Arm",
        Four
    )]
    [InlineData("xlsx:,Vehicle,<<,Drug,<<\nDay,M1,M2,M3,M4\n7,1.5,,2.5,\n14,,3.5,,4.5", "are pooled", Arms, ByArm)]
    [InlineData("Vehicle\nday,A,B\n7,1.5,\n14,,3.5\nDrug\nday,A,B\n7,2.5,\n14,,4.5", "are pooled", Arms, ByArm)]
    [InlineData("ID,TIME,AMT,f8\n1,0,100,0\n1,7,0,1.5\n1,14,0,3.5", "ignore = \"AMT\"", "columns.ignore=AMT", Two)]
    [InlineData("day,A,B,\n7,1.5,2.5,2\n14,3.5,4.5,4", "has no heading", "columns.ignore=column 4", Four)]
    [InlineData("day,Group,A,B\n7,1,1.5,2.5\n14,2,3.5,4.5", "are pooled", "columns.ignore=Group", Four)]
    [InlineData("day,Actual day,f8\n7,6.5,1.5\n7,7.2,2.5", "could be the time", "columns.time=day", "7=1.5 7=2.5")]
    [InlineData("day,f8\n7,1.5\n9,-99\n14,3.5", "missing = \"-99\"", "columns.missing=-99", Two)]
    [InlineData("day,f8,Exclude\n7,1.5,0\n9,300,1\n14,3.5,0", "Exclude = \"0\"", "rows.Exclude=0", Two)]
    [InlineData("day,f8,Outlier\n7,1.5,\n9,300,x\n14,3.5,", "Outlier = \"\"", "rows.Outlier=''", Two)]
    [InlineData(
        "id,day,f8,f8.1\nA,7,1.5,2.5\nA,14,3.5,4.5",
        "[\"f8\", \"f8.1\"]",
        "observe.f8.column=['f8','f8.1']",
        Four
    )]
    [InlineData("id,day,f8,\nA,7,1.5,2.5\nA,14,3.5,4.5", "ignore = \"column 4\"", "columns.ignore=column 4", Two)]
    [InlineData("id,day,f8,\nA,7,1.5,2.5\nA,14,3.5,4.5", "as replicates", "observe.f8.column=['f8','column 4']", Four)]
    public void A_guess_is_warned_of_until_one_key_settles_it(
        string table,
        string warning,
        string setting,
        string expected
    )
    {
        Assert.Contains(warning, string.Join('\n', TestTable.Read(table).Warnings), StringComparison.Ordinal);
        A_table_that_is_clear_is_read_with_no_warning(table, setting, expected);
    }

    [Theory]
    [InlineData(
        "day,CD8 count,Viral load\n7,1.5,2\n14,3.5,9",
        "column = \"CD8 count\"",
        "observe.f8.column=CD8 count",
        Two
    )]
    [InlineData(
        "Days,WT Mean,WT SD,WT N\n7,1.5,1,5\n14,3.5,1,5",
        "column = \"WT Mean\"",
        "observe.f8.column=WT Mean",
        Two
    )]
    [InlineData(
        "Days,WT,,\n,Mean,SD,N\n7,1.5,1,5\n14,3.5,1,5",
        "column = \"WT Mean\"",
        "observe.f8.column=WT Mean",
        Two
    )]
    [InlineData(
        "Days,f8,,\n,Mean,SEM,N\n7,1.5,1,5\n14,3.5,1,5",
        "column = \"f8 Mean\"",
        "observe.f8.column=f8 Mean",
        Two
    )]
    [InlineData("id,Day 7 mean,Day 7 sd,Day 14 mean\nA,1.5,1,3.5", "column = \"mean\"", "observe.f8.column=mean", Two)]
    [InlineData("time,DV,DV_sd\n7,1.5,1\n14,3.5,1", "column = \"DV\"", "observe.f8.column=DV", Two)]
    [InlineData("ID,TIME,DV,MDV\n1,0,.,1\n1,7,1.5,0\n1,14,3.5,0", "column = \"DV\"", "observe.f8.column=DV", Two)]
    [InlineData(
        "id,Day,Live/Tet+ | Freq. (%)\nA,7,150\nA,14,350",
        "column = \"Live/Tet+",
        "observe.f8.column=Live/Tet+ | Freq. (%)",
        Two
    )]
    [InlineData(
        "id,day,f8 (%),f8 (count)\nA,7,9,1.5\nA,14,9,3.5",
        "could be the f8",
        "observe.f8.column=f8 (count)",
        Two
    )]
    [InlineData(
        "id,day,marker,value\nA,7,CD8,1.5\nA,7,CD4,9\nA,14,CD8,3.5",
        "found: CD8, CD4",
        "observe.f8.column=CD8",
        Two
    )]
    [InlineData("id,day,marker,raw,net\nA,7,f8,9,1.5\nA,14,f8,9,3.5", "value = \"raw\"", "columns.value=net", Two)]
    [InlineData("Tree,age,f8\nA,7,1.5\nA,14,3.5", "time = \"age\"", "columns.time=age", Two)]
    [InlineData("ID,DAY,TIME,f8\n1,1,7,1.5\n1,1,14,3.5", "time = \"TIME\"", "columns.time=TIME", Two)]
    [InlineData(",7,14\n1,1.5,3.5\n2,2.5,4.5", "layout = ", "columns.layout=days across", Four)]
    [InlineData("id,Day 7,Week 2\nA,1.5,3.5", "unit = \"days\" under [time]", "time.unit=days", Two)]
    [InlineData("id,visit day,f8\nA,168 h,1.5\nA,14 d,3.5", "unit = \"days\" under [time]", "time.unit=d", Two)]
    [InlineData("id,V1,V2\nA,1.5,3.5", "[time.labels]", "time.labels={V1=7,V2=14}", Two)]
    [InlineData("id,day,f8\nA,7,1.5\nA,end,3.5", "end = 7 under [time.labels]", "time.labels.end=14", Two)]
    [InlineData("Year,f8\n1907,1.5\n1914,3.5", "origin = 1907", "time={origin=1900,unit='years'}", Two)]
    [InlineData("day,f8\n-3,1.5\n4,3.5", "origin under [time]", "time.origin=-10", Two)]
    [InlineData(
        "id,day,f8\nA,2024-03-08,1.5\nA,2024-03-15,3.5",
        "origin = \"2024-03-08\"",
        "time.origin=2024-03-01",
        Two
    )]
    [InlineData(
        "xlsx:id,date,f8\nA,2024-03-08,1.5\nA,2024-03-15,3.5",
        "'2024-03-08' is a date",
        "time.origin='2024-03-01'",
        Two
    )]
    [InlineData("day;f8\n7;1.200\n14;850", "decimal = \",\"", "columns.decimal=,", "7=1200 14=850")]
    [InlineData("day;f8\n7;1.500\n14;3.500", "could be 1.5 or 1500", "columns.decimal=.", Two)]
    [InlineData("id,day,f8\nA,7,1.5\nB,,2.5\nA,14,3.5\nB,,4.5", "fill_down = \"day\"", "columns.fill_down=day", Four)]
    [InlineData(
        "id,day,site,f8\nA,7,blood,1.5\nA,7,lung,9\nA,14,blood,3.5",
        "site = \"blood\" under [rows]",
        "rows.site=blood",
        Two
    )]
    [InlineData(
        "id,day,side,f8\nA,7,L,1.5\nA,7,R,2.5",
        "replicate = \"side\"",
        "columns.replicate=side",
        "7=1.5 7=2.5"
    )]
    [InlineData("id,Day 7,Day 14\nMean,1.5,3.5\nSD,1,1", "id = \"Mean\" under [rows]", "rows.id=Mean", Two)]
    [InlineData("day,f8,\n7,1,5\n14,3,5", "decimal comma", "observe.f8.column=['f8','column 3']", "7=1 7=5 14=3 14=5")]
    [InlineData("xlsx:[raw]\nday,f8\n7,9|[final]\nday,f8\n7,1.5\n14,3.5", "sheet = \"raw\"", "sheet=final", Two)]
    public void An_ambiguous_table_is_refused_until_one_key_settles_it(
        string table,
        string refusal,
        string setting,
        string expected
    )
    {
        Assert.Contains(
            refusal,
            Assert.Throws<BadInputException>(() => TestTable.Read(table)).Message,
            StringComparison.Ordinal
        );
        A_table_that_is_clear_is_read_with_no_warning(table, setting, expected);
    }

    [Theory]
    [InlineData("date,f8\n03/08/2024,1.5", "time.origin=2024-03-01", "could be 3 August or 8 March")]
    [InlineData("date,f8\n13/03/2024,1.5\n03/14/2024,1", "time.origin=2024-03-01", "puts the day first")]
    [InlineData("day,f8\n45359,1.5", "time.origin=2024-03-01", "is a plain number")]
    [InlineData("day,f8\n7,1.5", "time.origin=03/01/2024", "a date such as")]
    [InlineData("day,f8\n7,1.5", "time.unit=dayz", "Did you mean 'days'?")]
    [InlineData("day,f8\n7,1.5", "time.data_unit=hours", "time.unit is missing")]
    [InlineData("day,f8\n7,1.5", "columns.time=dya", "Did you mean 'day'?")]
    [InlineData("day,f8\n7,1.5", "columns.time=day & columns.donor=day", "named twice")]
    [InlineData("day,conc,dose\n7,1.5,1", "observe.f8.column=cnoc", "Did you mean 'conc'?")]
    [InlineData("day,f8,site\n7,1.5,blood", "rows.site=blod", "Did you mean 'blood'?")]
    [InlineData("day,f8\n7,400", "observe.f8.unit=log10", "too large")]
    [InlineData("day,f8\n7,BLQ", "", "detection limit")]
    [InlineData("day,f8\n7,1.5*", "", "Prism marks")]
    [InlineData("day,f8\n7,1.5", "sheet=a", "not a workbook")]
    [InlineData("day,f8\n7,1.5", "data=['data.csv','data.csv']", "count twice")]
    [InlineData("day,f8\n7,1.5", "data=[]", "from 1 to 200")]
    [InlineData("Group,day,f8\nPBS,7,1.5", Arms, "'Group' holds PBS")]
    [InlineData("Group,day,f8\nDrug,7,1.5\n,14,1", Arms, "fill_down = \"Group\"")]
    public void A_key_that_does_not_fit_the_table_is_refused(string table, string settings, string refusal) =>
        Assert.Contains(
            refusal,
            Assert.Throws<BadInputException>(() => TestTable.Read(table, settings)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("data=['a.csv','b.csv']", "day,f8\n7,1.5\n14,3.5", "id,day,virus\nA,7,2.5\nA,14,4.5", Virus, WithVirus)]
    [InlineData(
        "data=[{file='a.csv',output='f8'},{file='b.csv',output='virus',time={data_unit='weeks'}}]",
        "id,d7,d14\nA,1.5,3.5",
        "id,1,2\nA,2.5,4.5",
        Virus + " & time.unit=days",
        WithVirus
    )]
    [InlineData(
        "data=[{file='a.csv',condition='Vehicle'},{file='b.csv',condition='Drug',columns={time='age'}}]",
        "day,f8\n7,1.5\n14,3.5",
        "age,f8\n7,2.5\n14,4.5",
        Arms,
        ByArm
    )]
    [InlineData(
        "data='a.csv' & sheet=['Vehicle','Drug']",
        "xlsx:[Vehicle]\nday,f8\n7,1.5\n14,3.5|[Drug]\nday,f8\n7,2.5\n14,4.5",
        "",
        Arms,
        ByArm
    )]
    [InlineData(
        "data='a.csv' & sheet=['f8','virus']",
        "xlsx:[f8]\nid,d7,d14\nA,1.5,3.5|[virus]\nid,d7,d14\nA,2.5,4.5",
        "",
        Virus,
        WithVirus
    )]
    public void Several_files_or_sheets_are_one_data_set(
        string data,
        string first,
        string second,
        string settings,
        string expected
    )
    {
        Study study = TestTable.Load(
            $"{data} & {settings}",
            ("a.csv", TestTable.Bytes(first)),
            ("b.csv", TestTable.Bytes(second))
        );

        Assert.Equal(expected, TestTable.Show(study.Data!));
        Assert.Empty(study.Warnings);
    }

    [Theory]
    [InlineData("ZOÉ", true)]
    [InlineData("Zoé.", true)]
    [InlineData("Zoë", false)]
    public void Donors_that_are_spelled_almost_alike_are_questioned(string other, bool warns) =>
        Assert.Equal(warns ? 1 : 0, TestTable.Read($"id,day,f8\nZoé,7,1.5\n{other},14,3.5").Warnings.Count);

    [Fact]
    public void A_heading_that_none_of_several_tables_has_is_refused()
    {
        (string, byte[])[] files =
        [
            ("a.csv", TestTable.Bytes("day,f8\n7,1.5")),
            ("b.csv", TestTable.Bytes("day,f8,site\n14,3.5,blood\n14,9,gut")),
        ];

        Assert.Equal(Two, TestTable.Show(TestTable.Load("data=['a.csv','b.csv'] & rows.site=blood", files).Data!));
        Assert.Throws<BadInputException>(() => TestTable.Load("data=['a.csv','b.csv'] & rows.stie=blood", files));
    }

    [Fact]
    public void Files_in_different_units_of_time_need_the_model_s_unit()
    {
        (string, byte[])[] files =
        [
            ("a.csv", TestTable.Bytes("day,f8\n7,1.5")),
            ("b.csv", TestTable.Bytes("week,f8\n2,3.5")),
        ];

        Assert.StartsWith(
            "b.csv:2:1: '2' is in weeks",
            Assert.Throws<BadInputException>(() => TestTable.Load("data=['a.csv','b.csv']", files)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_table_past_the_cell_limit_is_refused_before_its_cells_are_stored()
    {
        string row = $"1{new string(',', 99)}\n";
        byte[] bytes = TestTable.Bytes($"day,f8\n{string.Concat(Enumerable.Repeat(row, 300_001))}");
        long before = GC.GetAllocatedBytesForCurrentThread();

        string message = Assert.Throws<BadInputException>(() => TestTable.Read(bytes)).Message;

        Assert.Contains("more than 30000000 cells", message, StringComparison.Ordinal);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10L * bytes.Length);
    }

    [Theory]
    [InlineData(",Vehicle,,Drug,\nDay,M1,M2,M3,M4\n7,1.5,2,2.5,3\n14,1,3.5,2,4.5\nMean,1,2,3,4")]
    [InlineData("Mouse,Group,Baseline,Day.7,Day.7.1,,Week 2\nA,x,1,2,3,4,5\nB,y,1,2,3,4,5")]
    [InlineData("ID,date,AMT,EVID,CENS,variable,value,unit\n1,2024-03-02,5,1,0,f8,0,%\n1,9/3/24,0,0,0,f8,2,%")]
    [Trait("Tier", "Slow")]
    public void A_mutated_lab_table_is_read_or_diagnosed(string table)
    {
        int read = 0;
        string[] awkward =
        [
            ",",
            ",,",
            "\n",
            "\n,",
            " ",
            "\"",
            "f8",
            "day",
            "Mean",
            "%",
            "(log10)",
            "Day 7",
            "1",
            "hours",
            "id",
        ];
        Mutations
            .Of(table, awkward)
            .Check(700, text =>
            {
                Exception? error = Record.Exception(() =>
                    TestTable.Read(text, "time.unit=days & time.origin=2024-03-01 & time.date_order=dmy")
                );
                read += error is null ? 1 : 0;
                Assert.True(error is null or BadInputException, error?.ToString());
            });
        Assert.InRange(read, 20, 690);
    }
}
